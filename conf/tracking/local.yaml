# SQLite and artifacts in this folder. An MLflow URI works too.
uri: ${oc.env:MLFLOW_TRACKING_URI,mlruns}
experiment: ${oc.env:MLFLOW_EXPERIMENT_NAME,depx}
