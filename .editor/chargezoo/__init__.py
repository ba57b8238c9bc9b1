"""Never imported. It makes editors look here for the subpackages that stand beside the real package."""
