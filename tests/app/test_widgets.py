from streamlit.testing.v1 import AppTest


def page():
    import streamlit as st

    from prlib.ui import widgets

    kept = st.session_state.setdefault("kept", ["a"])
    if unannounced := st.session_state.pop("unannounced", None):  # as a frame's request leaves it when cut short
        st.session_state["letter"] = unannounced
    widgets.bound(st.selectbox, "Letter", "letter", kept[-1], kept.append, options=["a", "b", "c"])


def opened():
    return AppTest.from_function(page, default_timeout=60).run()


def test_a_choice_is_kept_once():
    app = opened().selectbox[0].select("b").run().run()
    assert app.session_state["kept"] == ["a", "b"]


def test_a_choice_that_no_callback_announced_is_kept_too():
    app = opened()
    app.session_state["unannounced"] = "c"
    app.run().run()
    assert (app.session_state["kept"], app.selectbox[0].value) == (["a", "c"], "c")


def test_a_value_from_elsewhere_is_not_taken_for_a_choice():
    app = opened()
    app.session_state["kept"] = ["b"]
    app.run().run()
    assert (app.session_state["kept"], app.selectbox[0].value) == (["b"], "b")


def test_an_outdated_label_is_not_taken_for_a_choice():
    app = opened()
    app.session_state["unannounced"] = "The letter a"
    app.run()
    assert (app.session_state["kept"], app.selectbox[0].value) == (["a"], "a")
