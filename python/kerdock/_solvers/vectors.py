def adaptive_vector(operator, y, noise):
    raise NotImplementedError


def suits_adaptive(operator):
    return False
