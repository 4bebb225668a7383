"""The MIDI Sample Dump Standard."""
