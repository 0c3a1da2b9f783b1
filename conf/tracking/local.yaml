# SQLite and artifacts in this folder. An MLflow URI works too.
uri: mlruns
