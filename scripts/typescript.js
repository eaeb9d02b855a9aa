// `node --import` this to run the sources unbuilt. Unlike `--import tsx`, it also reaches worker threads.
import { register } from 'tsx/esm/api'

register()
