"""Methods racing on islands until a limit, for any kind of model."""
