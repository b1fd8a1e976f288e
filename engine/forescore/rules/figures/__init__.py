"""The figures that a verification report is asked for, beside the proper scores."""
