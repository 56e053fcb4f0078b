"""The crosses: their interest, their allocation, when they run, and why they chose a price."""
