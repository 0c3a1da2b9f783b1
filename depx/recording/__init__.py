"""A sweep's last step: write results to MLflow and to folders, and read them back."""
