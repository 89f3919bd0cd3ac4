from prlib.ui.studies.studies_page import show

show()
