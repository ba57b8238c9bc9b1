"""Other people's agents as policies: functions, Stable-Baselines3 models, and objects in their files."""
