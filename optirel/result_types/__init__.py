"""What each result holds. `analysis` writes these, and `report` reads them.

A key that a stored result may lack is `NotRequired`.
"""
