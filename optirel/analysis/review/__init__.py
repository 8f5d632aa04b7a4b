"""What does a design review need beyond the result?"""
