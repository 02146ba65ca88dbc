"""Actions by MQTT."""
