"""Regulations whose rules are divided between services."""

CAPACITY_TITLE = (
    "Порядок установления соответствия генерирующего оборудования участников оптового рынка "
    "техническим требованиям"
)
