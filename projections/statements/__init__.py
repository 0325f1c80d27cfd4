"""MT535, MT536, MT537, their XML twins, and camt.052."""
