"""Warm or cold, and where?"""
