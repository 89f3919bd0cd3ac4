from streamlit.testing.v1 import AppTest


def page():
    import streamlit as st

    from prlib.ui import widgets

    widgets.take_moves()
    kept = st.session_state.setdefault("kept", ["a"])
    widgets.bound(st.selectbox, "Letter", "letter", kept[-1], kept.append, options=["a", "b", "c"])


def opened():
    return AppTest.from_function(page, default_timeout=60).run()


def test_a_choice_is_kept_once_and_its_widget_stays():
    app = opened()
    before = app.selectbox[0].id
    app.selectbox[0].select("b").run().run()
    assert (app.session_state["kept"], app.selectbox[0].id) == (["a", "b"], before)


def test_a_value_from_elsewhere_gets_a_new_widget_and_is_not_taken_for_a_choice():
    app = opened()
    before = app.selectbox[0].id
    app.session_state["kept"] = ["b"]
    app.run().run()
    assert (app.session_state["kept"], app.selectbox[0].value) == (["b"], "b")
    assert app.selectbox[0].id != before
