"""The trading day: its phases, the operator's actions and the procedures for the close."""
