"""Scripts that maintain the generated files of the repository."""
