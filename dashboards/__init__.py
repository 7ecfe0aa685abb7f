"""The Streamlit app. Imports are relative, because a wheel holds it inside `atlas`."""
