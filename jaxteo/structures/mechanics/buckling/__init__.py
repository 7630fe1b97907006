"""The multiples of the loads at which a structure buckles elastically."""
