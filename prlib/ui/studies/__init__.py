"""The Studies and Papers pages."""
