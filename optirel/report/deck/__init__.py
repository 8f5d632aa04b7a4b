"""`review.pptx`: the review as slides whose text, tables and charts can be edited."""
