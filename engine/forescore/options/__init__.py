"""Options as pydantic models. `import forescore` loads none of this."""
