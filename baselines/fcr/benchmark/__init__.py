"""The FCR game's task in the benchmark: its rivals, its tuned rules, and the best known replies."""
