"""Example plugins. They use only `clinic_app.api`."""
