"""What an auditor asks: is the log whole, does it add up, and do the rules give it again?"""
