"""Puts what the audits find into words."""
