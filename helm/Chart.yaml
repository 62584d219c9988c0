apiVersion: v2
name: wideberth
description: Conjunction screening and collision avoidance for satellite operators
type: application
version: 0.2.0
appVersion: "0.2.0"
kubeVersion: ">=1.25.0-0"
