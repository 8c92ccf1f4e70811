"""The joint model of glucose, pulse and blood pressure."""
