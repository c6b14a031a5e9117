// A typedoc plugin that names each entry point as it is imported, such as @voiceband/audio/node.
import { Converter, ReflectionKind } from 'typedoc';

export function load(app) {
  app.converter.on(Converter.EVENT_RESOLVE_BEGIN, ({ project }) => {
    for (const module of project.getReflectionsByKind(ReflectionKind.Module)) {
      module.name = `@voiceband/${module.name.replace('/src', '')}`;
    }
  });
}
