"""What every layer uses: errors, whole-file writes, locks, progress and statistics."""
