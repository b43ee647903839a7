"""What every service needs: the bus client, settings, credentials, storage and timers."""
