"""Guesses. They only fill in a `Reading`, and never what it already states.

A guess may settle syntax. One that adds or removes a person or an object, makes a term, or sets the direction of the
numbers needs evidence: a list, a whole heading, or arithmetic. With less it warns or stops, and names a flag.
"""
