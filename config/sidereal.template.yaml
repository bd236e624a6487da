# Sidereal's settings. Paths are relative to this file, and ${NAME} comes from the environment.
# What is commented out shows the default, or an example. docs/reference.md lists every key.

# Jobs whose tasks all have "run" or "actions" need no model. For the others, set SIDEREAL_MODEL and
# OPENAI_API_KEY or ANTHROPIC_API_KEY (and OPENAI_BASE_URL for another server), or name the models here.
# models:
#   default: { name: my-model, base_url: 'http://127.0.0.1:8000/v1', api_key: '${MODEL_KEY}' }
#   backup: { name: other-model } # asked when the first cannot answer

strict: true # a task's `run` stops and fails at the first command that fails

limits:
  max_steps: 50 # steps that the model may take in one attempt at a task
  max_cost: 5 # dollars for one job

devices:
  local:
    agent: LinuxAgent # or BrowserAgent, HostAgent, MobileAgent, HardwareAgent, or one of your own
    workdir: . # where its commands run; made if missing
    slots: 4 # how many tasks it runs at once
    approvals: ask # the model's commands need approval unless they only read; or auto, or always (ignores --yes)
    # sandbox: workdir # the model's commands write only in workdir, have no network, and never ask
    # allow: ['npm test*'] # run without asking
    # deny: ['shutdown*'] # never run, whoever approves
    # capabilities: [nginx] # for tasks that ask for a capability rather than a device
    # metadata: { log_path: logs/access.log } # shown to the model

# For a HostAgent's device. docs/desktop.md has the rest.
# desktop: { control_backend: [accessibility] } # add omniparser, with omniparser: { endpoint: 'http://127.0.0.1:7861' }
# screen: { max_image_size: 1568, find_timeout: 3s }

# MCP servers for every agent, as other clients write them. See docs/mcp-client.md.
# mcpServers:
#   notes: { command: node, args: [notes.mjs] }

# More tools for an agent. An entry replaces the agent's built-in one.
# tools:
#   LinuxAgent:
#     default:
#       action:
#         - { namespace: BashExecutor, type: local }
#         - { namespace: Notes, type: stdio, command: node, start_args: [notes.mjs] }

# Material for the prompt. Help pages and demonstrations come from `sidereal learn`. See docs/knowledge.md.
# knowledge: { documents: { top_k: 2 }, experience: false }

# Values that commands and fields can use as {{secret:NAME}}, and that are never recorded.
# secrets: { DB_PASSWORD: '${DB_PASSWORD}' }

# A POST to Slack or any webhook when a job fails or waits for a person. See docs/notifications.md.
# notify:
#   - { url: 'https://hooks.example.com/my-secret-path', on: [failed, pending] } # also: completed, cancelled

# Where devices on different machines exchange files: a shared folder, or an S3-compatible bucket.
# store: { bucket: my-artifacts }

# Agents of your own, and which built-in ones the HostAgent may hand work to: docs/agents.md.
# agents:
#   LinuxAgent: true
#   NotesAgent: { introduction: Reads and writes meeting notes. }

# plugins: [./my-agent.mjs]
