"""Policy for many stages at once: their ABC and XYZ classes."""

from stagestock.policy.classes import Classes, classes_of
