"""Trying every command of every driver, with the radio unkeyed."""
