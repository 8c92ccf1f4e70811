"""Reviews and tuning for notebooks and scripts. Nothing here touches a database."""
