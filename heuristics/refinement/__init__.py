"""What `refine` and `route` add to the search: today's layout, the caps, and the least change."""
