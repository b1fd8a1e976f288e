"""Scores two ensemble forecasts, as JSON and as NumPy files. Needs httpx and numpy."""

import io
import os
import sys

import httpx
import numpy as np

URL = os.environ.get("FORESCORE_URL", "http://localhost:8000")
KEY = os.environ.get("FORESCORE_KEY")


def checked(response: httpx.Response) -> httpx.Response:
    if response.is_error:
        sys.exit(f"{response.status_code}: {response.text}")
    return response


obs = np.array([3.0, 3.0])
fct = np.array([[1.0, 2.0, 4.0, 7.0], [2.0, 2.0, 6.0, 6.0]])  # a row for each case

authorization = {"Authorization": f"Bearer {KEY}"} if KEY else {}
with httpx.Client(base_url=URL, headers=authorization, timeout=60) as client:
    response = client.post(
        "/v1/score/crps_ensemble", json={"obs": obs.tolist(), "fct": fct.tolist()}
    )
    print("CRPS:", *checked(response).json()["scores"])

    # Large arrays are quicker as bytes, both ways.
    archive = io.BytesIO()
    np.savez(archive, obs=obs, fct=fct)
    response = client.post(
        "/v1/score/crps_ensemble",
        params={"estimator": "fair"},
        content=archive.getvalue(),
        headers={"Content-Type": "application/x-npz", "Accept": "application/x-npy"},
    )
    print("Fair CRPS:", *np.load(io.BytesIO(checked(response).content)))
