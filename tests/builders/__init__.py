"""Builders of synthetic images, shared by the tests, the demo images and the benchmark."""
