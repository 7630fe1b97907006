"""The limits on each member: its stress, strength, deflection and slenderness."""
