"""The strategies, and the schedule that shares the time among them."""
