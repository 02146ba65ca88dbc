"""Actions by MQTT, and the box as a light in Home Assistant. docs/home-assistant.md has the topics.

On the daemon's loop, `service` starts `adapter`, which does the actions and reads the state. The broker is dealt with
in the thread of `link`, one `session` after another. The other files only translate.
"""
