"""Sizes and pictures of a certificate."""
