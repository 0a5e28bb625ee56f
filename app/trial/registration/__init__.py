"""What was registered?"""
