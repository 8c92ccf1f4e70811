"""Where each screen's script is. None is directly in `pages`, where Streamlit would run it on a
deep link without `dashboard.py`."""

PATIENTS = "pages/review/patients.py"
PATIENT = "pages/review/patient.py"
ALERTS = "pages/review/alerts.py"
REPLAY = "pages/learn/replay.py"
THRESHOLD = "pages/tune/threshold.py"
FORECAST = "pages/estimate/forecast.py"
LEVELS = "pages/estimate/levels.py"
UPLOAD = "pages/data/upload.py"
GENERATE = "pages/data/generate.py"
HOW_IT_WORKS = "pages/learn/how_it_works.py"
EXPERIMENTS = "pages/learn/experiments.py"
