"""What does this look show?"""
