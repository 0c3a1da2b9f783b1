"""A sweep's third step: compute a graph of stages on all cores. It knows no Hydra or MLflow."""
