"""How each quantity is measured. Knows roles, never a model, pytest or Allure."""
