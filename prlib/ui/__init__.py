"""The app's widgets, navigation and pages: the only Streamlit inside prlib."""
