"""The learners. Most need torch."""
