"""What may be sent, and by whom?"""
