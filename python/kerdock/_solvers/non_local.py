from .adaptive import adaptive as non_local
