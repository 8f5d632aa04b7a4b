"""What does one design do?"""
