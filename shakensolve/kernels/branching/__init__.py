"""The inner loops of branch and bound. A *literal* is twice an index, plus 1 if it is negated."""
