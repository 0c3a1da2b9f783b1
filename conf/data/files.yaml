# Your own files: data.train=F data.dev=F data.test=F
name: files
