"""The answer for one patient: their record, a period and the saved settings give one `Review`.

Screens, commands, reports and the patient list show a review, and add no rule of their own.
"""
