from prlib.ui.studies.papers_page import show

show()
