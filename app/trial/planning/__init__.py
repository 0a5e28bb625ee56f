"""What may come?"""
