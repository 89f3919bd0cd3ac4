from prlib.ui.learn import show

show()
