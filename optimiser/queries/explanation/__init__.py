"""Why a problem has no plan: the links that clash, the cause, and the remedies."""
