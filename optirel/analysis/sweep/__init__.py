"""What is the best design for each budget or target?"""
