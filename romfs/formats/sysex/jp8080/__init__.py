"""The JP-8080 and the JP-8000."""
