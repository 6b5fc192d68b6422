"""The paper's three integer programs. Each function that adds rows names its equations."""
