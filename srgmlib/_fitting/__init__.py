"""Find the exact optimum of a model, with no metaheuristic and no starting values.

Start with `fit`, which lists the steps. `objectives` and `criteria` define the losses, `space` and
`newton` minimise them, `status` classifies the optimum, and `curve` and `result` hold it. `gaps`
and `stages` fit two other kinds of model, and `any_curve` searches a user's own function.
"""
