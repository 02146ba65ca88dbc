"""The patch in the forms that a console and a crew can use."""
