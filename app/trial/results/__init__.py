"""What was reported?"""
