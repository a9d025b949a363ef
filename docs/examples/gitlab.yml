# NOT YET RUN on GitLab. Add it to .gitlab-ci.yml in your repository.
# No package is published, so it installs a Linux wheel that you keep in tools/.
xpath-analyzer:
  image: python:3.13-slim
  script:
    - pip install --no-index --find-links tools xpath-analyzer
    - xpath-analyzer check --format gitlab > code-quality.json
  artifacts:
    when: always
    reports:
      codequality: code-quality.json
