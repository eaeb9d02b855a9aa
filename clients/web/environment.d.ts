/// <reference types="vite/client" />

declare module 'pannellum/build/pannellum.js'
